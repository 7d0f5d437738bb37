// A Gazebo Harmonic model plugin that holds the world between steps, and talks over channel.hh.
//
//   In:  a StringMsg_V of the sensors' topics to be read, then a JointCmd for each <joint>.
//   Out: after <physics_steps> steps, an Odometry for each <link>, then each topic's message.
//
// Commands and readings are tied to physics steps and to no clock, so a drive repeats exactly.
// The world is never paused: gz-sim 8 can deadlock if it goes on while a picture is being drawn.

#include <gz/msgs/image.pb.h>
#include <gz/msgs/imu.pb.h>
#include <gz/msgs/joint_cmd.pb.h>
#include <gz/msgs/navsat.pb.h>
#include <gz/msgs/odometry.pb.h>
#include <gz/msgs/stringmsg_v.pb.h>

#include <condition_variable>
#include <gz/msgs/Utility.hh>
#include <gz/plugin/Register.hh>
#include <gz/sim/Joint.hh>
#include <gz/sim/Link.hh>
#include <gz/sim/Model.hh>
#include <gz/sim/System.hh>
#include <gz/sim/components/JointForceCmd.hh>
#include <gz/sim/components/JointVelocityCmd.hh>
#include <gz/transport/Node.hh>
#include <map>
#include <mutex>
#include <vector>

#include "channel.hh"

namespace ldws {

using namespace gz;
using Time = std::chrono::steady_clock::duration;

class Lockstep : public sim::System, public sim::ISystemConfigure, public sim::ISystemPreUpdate {
 public:
  void Configure(const sim::Entity &entity, const std::shared_ptr<const sdf::Element> &sdf,
                 sim::EntityComponentManager &world, sim::EventManager &) override {
    const sim::Model model(entity);
    physics_steps_ = sdf->Get<int>("physics_steps");
    steering_gain_ = sdf->Get<double>("steering_gain");
    for (const auto &name : Texts(*sdf, "joint")) {
      joints_.emplace(name, model.JointByName(world, name)).first->second.EnablePositionCheck(world);
    }
    for (const auto &name : Texts(*sdf, "link")) {
      links_.emplace_back(model.LinkByName(world, name)).EnableVelocityChecks(world);
    }
    SendDefinitions({msgs::Image::descriptor(), msgs::IMU::descriptor(), msgs::NavSat::descriptor(),
                     msgs::JointCmd::descriptor(), msgs::Odometry::descriptor(),
                     msgs::StringMsg_V::descriptor()});
  }

  // The clock already shows the end of the coming step; the links are at its start.
  void PreUpdate(const sim::UpdateInfo &info, sim::EntityComponentManager &world) override {
    if (info.paused) return;
    if (step_ == physics_steps_) Report(info.simTime - info.dt, world);
    if (step_ == 0) ReceiveCommands();
    // A sensor works only while it has a subscriber. Its own rate is in whole milliseconds.
    if (++step_ == physics_steps_) Subscribe();
    for (const auto &command : commands_) Drive(command, world);
  }

 private:
  static std::vector<std::string> Texts(const sdf::Element &parent, const std::string &tag) {
    std::vector<std::string> texts;
    for (auto child = parent.FindElement(tag); child; child = child->GetNextElement(tag)) {
      texts.push_back(child->Get<std::string>());
    }
    return texts;
  }

  void Subscribe() {
    for (const auto &topic : topics_.data()) {
      node_.Subscribe<pb::Message>(topic, [this, topic](const pb::Message &message) {
        std::lock_guard<std::mutex> lock(mutex_);
        readings_[topic].reset(message.New());
        readings_[topic]->CopyFrom(message);
        arrived_.notify_one();
      });
    }
  }

  static Time Stamp(const pb::Message &message) {
    const auto *field = message.GetDescriptor()->FindFieldByName("header");
    const auto &header = message.GetReflection()->GetMessage(message, field);
    return msgs::Convert(static_cast<const msgs::Header &>(header).stamp());
  }

  void Report(Time now, const sim::EntityComponentManager &world) {
    for (const auto &link : links_) {
      msgs::Odometry motion;  // all of it in the world's frame
      msgs::Set(motion.mutable_pose(), link.WorldPose(world).value());
      msgs::Set(motion.mutable_twist()->mutable_linear(), link.WorldLinearVelocity(world).value());
      Send(motion);
    }
    for (const auto &topic : topics_.data()) {
      std::unique_lock<std::mutex> lock(mutex_);
      arrived_.wait(lock, [&] { return readings_[topic] && Stamp(*readings_[topic]) == now; });
      Send(*readings_[topic]);
    }
    for (const auto &topic : topics_.data()) node_.Unsubscribe(topic);
    step_ = 0;
  }

  void ReceiveCommands() {
    Receive(topics_);
    commands_.resize(joints_.size());
    for (auto &command : commands_) Receive(command);
  }

  // A servo for an angle or a speed, within the joint's effort; or else a torque.
  void Drive(const msgs::JointCmd &command, sim::EntityComponentManager &world) {
    auto &joint = joints_.at(command.name());
    if (command.has_force_optional()) {
      world.RemoveComponent<sim::components::JointVelocityCmd>(joint.Entity());
      return joint.SetForce(world, {command.force_optional().data()});
    }
    double speed = command.velocity().target_optional().data();
    if (command.has_position()) {
      const auto angles = joint.Position(world).value();
      const double angle = angles.empty() ? 0 : angles[0];  // before the first step
      speed = steering_gain_ * (command.position().target_optional().data() - angle);
    }
    world.RemoveComponent<sim::components::JointForceCmd>(joint.Entity());
    joint.SetVelocity(world, {speed});
  }

  std::map<std::string, sim::Joint> joints_;
  std::vector<sim::Link> links_;
  double steering_gain_ = 0;
  int physics_steps_ = 0, step_ = 0;
  msgs::StringMsg_V topics_;
  std::vector<msgs::JointCmd> commands_;

  std::mutex mutex_;
  std::condition_variable arrived_;
  std::map<std::string, std::unique_ptr<pb::Message>> readings_;
  transport::Node node_;
};

}  // namespace ldws

GZ_ADD_PLUGIN(ldws::Lockstep, gz::sim::System, gz::sim::ISystemConfigure, gz::sim::ISystemPreUpdate)
