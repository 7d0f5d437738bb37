// A Gazebo 11 model plugin that holds the world at each camera frame until it is told to go on.
//
// It talks over channel.hh.
//   Each frame: LinkData, Pose and ImageStamped out, then a JointCmd in for each <joint>.

#include <cmath>
#include <condition_variable>
#include <gazebo/common/Plugin.hh>
#include <gazebo/common/Events.hh>
#include <gazebo/msgs/msgs.hh>
#include <gazebo/physics/physics.hh>
#include <gazebo/sensors/CameraSensor.hh>
#include <gazebo/sensors/SensorsIface.hh>
#include <map>
#include <mutex>
#include <string>

#include "channel.hh"

namespace ldws {

using namespace gazebo;

class Lockstep : public ModelPlugin {
 public:
  void Load(physics::ModelPtr model, sdf::ElementPtr sdf) override {
    model_ = model;
    body_ = model->GetLink(sdf->Get<std::string>("body"));
    steering_gain_ = sdf->Get<double>("steering_gain");
    for (auto joint = sdf->GetElement("joint"); joint; joint = joint->GetNextElement("joint")) {
      commands_[joint->Get<std::string>()];
    }
    camera_ = std::dynamic_pointer_cast<sensors::CameraSensor>(
        sensors::get_sensor(body_->GetSensorName(0)));

    SendDefinitions({msgs::LinkData::descriptor(), msgs::Pose::descriptor(),
                     msgs::ImageStamped::descriptor(), msgs::JointCmd::descriptor()});

    on_frame_ = camera_->ConnectUpdated([this] { OnFrame(); });
    on_step_ = event::Events::ConnectWorldUpdateBegin(
        [this](const common::UpdateInfo &info) { OnStep(info.simTime.Double()); });
  }

 private:
  // In the rendering thread.
  void OnFrame() {
    std::lock_guard<std::mutex> lock(mutex_);
    msgs::Set(frame_.mutable_time(), camera_->LastMeasurementTime());
    auto *image = frame_.mutable_image();
    image->set_width(camera_->ImageWidth());
    image->set_height(camera_->ImageHeight());
    image->set_pixel_format(common::Image::RGB_INT8);
    image->set_step(3 * image->width());
    image->set_data(camera_->ImageData(), image->step() * image->height());
    frame_time_ = camera_->LastMeasurementTime().Double();
    frame_ready_.notify_one();
  }

  // In the physics thread. The clock already shows the end of the step; the links are at its start.
  void OnStep(double end) {
    const double step = model_->GetWorld()->Physics()->GetMaxStepSize();
    const double now = end - step;
    const double period = 1 / camera_->UpdateRate();
    std::unique_lock<std::mutex> lock(mutex_);
    // Until the first frame the world runs free, with the vehicle standing.
    const bool due = std::abs(std::remainder(now - frame_time_, period)) < step / 2;
    if (frame_time_ > 0 && due) {
      frame_ready_.wait(lock, [&] { return frame_time_ > now - step / 2; });
      Exchange(now);
    }
    for (const auto &[name, command] : commands_) Drive(*model_->GetJoint(name), command);
  }

  void Exchange(double now) {
    msgs::LinkData motion;
    motion.set_name(body_->GetName());
    msgs::Set(motion.mutable_time(), common::Time(now));
    msgs::Set(motion.mutable_linear_velocity(), body_->WorldLinearVel());
    msgs::Set(motion.mutable_angular_velocity(), body_->WorldAngularVel());
    Send(motion);
    Send(msgs::Convert(body_->WorldPose()));
    Send(frame_);
    for (size_t i = 0; i < commands_.size(); ++i) {
      msgs::JointCmd command;
      Receive(command);
      commands_.at(command.name()) = command;
    }
  }

  // A motor in the joint, limited by the joint's effort: a servo for an angle, or a set speed.
  void Drive(physics::Joint &joint, const msgs::JointCmd &command) const {
    const double speed = command.has_position()
                             ? steering_gain_ * (command.position().target() - joint.Position(0))
                             : command.velocity().target();
    joint.SetParam("fmax", 0, joint.GetEffortLimit(0));
    joint.SetParam("vel", 0, speed);
  }

  physics::ModelPtr model_;
  physics::LinkPtr body_;
  sensors::CameraSensorPtr camera_;
  double steering_gain_ = 0;
  std::map<std::string, msgs::JointCmd> commands_;
  event::ConnectionPtr on_frame_, on_step_;

  std::mutex mutex_;
  std::condition_variable frame_ready_;
  msgs::ImageStamped frame_;
  double frame_time_ = 0;
};

GZ_REGISTER_MODEL_PLUGIN(Lockstep)

}  // namespace ldws
